gaugectl = executable('gaugectl',
  files(
    'banner.c',
    'board.c',
    'commands.c',
    'complete.c',
    'console.c',
    'help.c',
    'job.c',
    'main.c',
    'option.c',
    'parse.c',
    'print.c',
    'setup.c',
  ),
  # The commands.
  files(
    'adapters.c',
    'calibrate.c',
    'dump.c',
    'flash.c',
    'image.c',
    'info.c',
    'keys.c',
    'ledger.c',
    'line.c',
    'mfg.c',
    'parameters.c',
    'parts.c',
    'raw.c',
    'selftest.c',
  ),
  c_args: strict_args,
  dependencies: [libgauge_dep, cjson, threads],
  install: true,
  # Under any other prefix, the loader may not look there, or not before ldconfig has run.
  install_rpath: get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir'),
)

install_data('completion/gaugectl.bash',
  rename: 'gaugectl',
  install_dir: get_option('datadir') / 'bash-completion/completions',
)
install_data('completion/_gaugectl', install_dir: get_option('datadir') / 'zsh/site-functions')
