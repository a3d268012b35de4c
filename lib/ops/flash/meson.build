gauge_sources += files(
  'flash.c',
  'play.c',
  'preserve.c',
  'readback.c',
  'rom_flash.c',
  'rom_prepare.c',
  'rom_program.c',
  'verify.c',
)
