gauge_sources += files(
  'apply.c',
  'gauging.c',
  'guard.c',
  'hdq.c',
  'info.c',
  'mfg.c',
  'parameters.c',
  'raw.c',
  'subcommand.c',
  'values.c',
)

subdir('calibration')
subdir('flash')
subdir('keys')
subdir('selftest')
