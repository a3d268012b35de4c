gauge_sources += files('spec.c', 'table.c')

subdir('sim')
