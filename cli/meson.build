gaugectl = executable('gaugectl',
  files(
    'board.c',
    'commands.c',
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
    'image.c',
    'ledger.c',
    'parts.c',
  ),
  c_args: strict_args,
  dependencies: [libgauge_dep, cjson, threads],
  install: true,
)
