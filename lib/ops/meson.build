gauge_sources += files(
  'apply.c',
  'authenticate.c',
  'burn.c',
  'burn_prepare.c',
  'flash.c',
  'gauging.c',
  'guard.c',
  'hdq.c',
  'info.c',
  'keep.c',
  'keygen.c',
  'mfg.c',
  'parameters.c',
  'play.c',
  'raw.c',
  'reflash.c',
  'rekey.c',
  'seal.c',
  'subcommand.c',
  'target.c',
  'verify.c',
)

subdir('calibration')
subdir('selftest')
