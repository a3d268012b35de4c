gauge_sources += files(
  'edits.c',
  'patch.c',
)
