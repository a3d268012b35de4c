foreach subject : ['accidents', 'analog', 'blocks', 'control', 'evidence', 'faults', 'file', 'learning', 'quirks', 'read_out', 'rom', 'wire']
  unit_tests += {'sim-' + subject: files(subject + '.c', 'host.c')}
endforeach
