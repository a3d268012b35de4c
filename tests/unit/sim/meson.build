foreach subject : ['analog', 'blocks', 'control', 'evidence', 'faults', 'file', 'rom', 'wire']
  unit_tests += {'sim-' + subject: files(subject + '.c', 'host.c')}
endforeach
