gauge_sources += files(
  'answers.c',
  'blocks.c',
  'commit.c',
  'rows.c',
  'run.c',
  'station.c',
)
