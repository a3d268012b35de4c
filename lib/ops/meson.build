gauge_sources += files(
  'capture.c',
  'gauging.c',
  'hdq.c',
  'info.c',
  'mfg.c',
  'parameters.c',
  'raw.c',
  'registers.c',
  'restore.c',
  'subcommand.c',
  'values.c',
)

subdir('calibration')
subdir('flash')
subdir('keys')
subdir('selftest')
subdir('write')
