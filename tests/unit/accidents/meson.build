unit_tests += {'accidents': files('judge.c', 'scenarios.c', 'station.c', 'sweep.c')}
