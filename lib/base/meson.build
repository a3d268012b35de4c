gauge_sources += files(
  'buffer.c',
  'clock.c',
  'digest.c',
  'error.c',
  'file.c',
  'hex.c',
  'json.c',
  'json_write.c',
  'report.c',
  'suggest.c',
  'text.c',
  'version.c',
)
