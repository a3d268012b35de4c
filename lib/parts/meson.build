gauge_sources += files('contents.c', 'group.c')
