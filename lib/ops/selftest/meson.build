gauge_sources += files(
  'answers.c',
  'blocks.c',
  'commit.c',
  'confirm.c',
  'quirks.c',
  'read_out.c',
  'rows.c',
  'run.c',
  'station.c',
)
