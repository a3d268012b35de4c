gauge_sources += files('node.c', 'spec.c', 'table.c')

subdir('i2c')
subdir('sim')
