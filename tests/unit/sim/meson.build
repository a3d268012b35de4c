foreach subject : ['accidents', 'analog', 'blocks', 'control', 'evidence', 'faults', 'file', 'host_values', 'learning', 'multi_cell', 'protector', 'quirks', 'ram_parts', 'read_out', 'rom', 'wire']
  unit_tests += {'sim-' + subject: files(subject + '.c', 'host.c')}
endforeach
