# Each folder uses only those named before it.
subdir('base')
subdir('parts')
subdir('device')
subdir('image')
subdir('ops')
subdir('line')
