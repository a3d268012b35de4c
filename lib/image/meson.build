gauge_sources += files(
  'action.c',
  'compare.c',
  'detect.c',
  'diff.c',
  'image.c',
  'keys.c',
  'rom_image.c',
  'save.c',
  'show.c',
  'target.c',
)

subdir('flashstream')
subdir('gg')
subdir('json')
