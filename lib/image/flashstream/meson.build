gauge_sources += files(
  'analyse.c',
  'analyse_firmware.c',
  'analyse_memory.c',
  'analyse_rom.c',
  'analyse_target.c',
  'parse.c',
  'stream.c',
  'write.c',
)
