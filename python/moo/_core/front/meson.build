modules = [
  'node', 'jobs', 'sorting', 'tree', 'spread', 'sampler', 'space', 'history', 'axes', 'layer',
  'archive', 'budget', 'runner', 'rays', 'interpolation', 'curve', 'surface', 'scene', 'blending',
  'curve_layout', 'curve_survey', 'curve_placing', 'fit', 'aiming', 'landmarks', 'surface_layout', 'surface_survey',
  'surface_placing', 'opening', 'ends', 'promotion', 'prediction', 'starts', 'evolution',
  'neighbours', 'lines', 'ledger', 'visits', 'adjacent', 'advice', 'assignments', 'parents', 'policy', 'outcome', 'audit',
  'steps', 'engine',
]

declarations += fs.copyfile('__init__.py')
names = []
sources = []
outputs = []
foreach name : modules
  stem = source_dir / layer / name
  declarations += fs.exists(stem + '.pxd') ? fs.copyfile(stem + '.pxd') : []
  if fs.exists(stem + '.pyx')
    names += name
    sources += fs.copyfile(stem + '.pyx')
    outputs += name + '.c'
  endif
endforeach
c_files = custom_target(input: sources, output: outputs, depends: declarations, command: translate)
foreach i : range(names.length())
  py.extension_module(
    names[i],
    c_files[i],
    c_args: c_args + (names[i] in short_loops ? as_written : []),
    subdir: 'moo/_core' / layer,
    install: true,
  )
endforeach
