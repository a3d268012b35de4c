foreach subject : ['evidence']
  unit_tests += {'sim-' + subject: files(subject + '.c', 'host.c')}
endforeach
