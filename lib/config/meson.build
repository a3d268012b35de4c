gauge_sources += files(
  'keys.c',
  'options.c',
)
