gauge_sources += files(
  'crew.c',
  'keys.c',
  'options.c',
  'pack.c',
  'rom_protocol.c',
)
