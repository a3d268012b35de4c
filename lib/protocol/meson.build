gauge_sources += files(
  'firmware.c',
  'rom.c',
)
