gauge_sources += files(
  'authentication.c',
  'blocks.c',
  'confirm.c',
  'connection.c',
  'quirks.c',
  'read_out.c',
  'rows.c',
  'run.c',
  'test_write.c',
)
