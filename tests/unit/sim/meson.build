foreach subject : ['accidents', 'analog', 'blocks', 'control', 'evidence', 'faults', 'file', 'quirks', 'rom', 'wire']
  unit_tests += {'sim-' + subject: files(subject + '.c', 'host.c')}
endforeach
