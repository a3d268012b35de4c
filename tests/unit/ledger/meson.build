unit_tests += {
  'serial': files('serial.c'),
  'ledger-faults': files('faults.c', 'fixture.c'),
  'ledger-history': files('history.c', 'fixture.c'),
  'ledger-import': files('import.c', 'fixture.c'),
  'ledger-reports': files('reports.c', 'fixture.c'),
  'ledger-serials': files('serials.c', 'fixture.c'),
  'ledger-threads': files('threads.c', 'fixture.c'),
}
