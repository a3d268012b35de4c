install_man(run_command('find', '.', '-name', '*.[1-8]', check: true).stdout().split())
