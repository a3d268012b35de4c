gauge_sources += files('gang.c')
