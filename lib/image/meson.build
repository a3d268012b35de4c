gauge_sources += files(
  'compare.c',
  'detect.c',
  'diff.c',
  'image.c',
  'save.c',
  'show.c',
)

subdir('flashstream')
subdir('gg')
subdir('json')
