gauge_sources += files(
  'action.c',
  'cell_values.c',
  'check.c',
  'compare.c',
  'detect.c',
  'diff.c',
  'image.c',
  'keys.c',
  'new.c',
  'rom_image.c',
  'rom_output.c',
  'rules.c',
  'save.c',
  'show.c',
  'target.c',
)

subdir('flashstream')
subdir('gg')
subdir('golden')
subdir('json')
subdir('srec')
