gauge_sources += files(
  'keys.c',
  'options.c',
  'rom_protocol.c',
)
