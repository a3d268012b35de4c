gauge_sources += files('gang.c')
subdir('ledger')
gauge_sources += files('serial.c')
