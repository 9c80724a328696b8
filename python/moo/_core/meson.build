# Each layer is one extension module, whose .pyx and .pxd include the files of its folder. These two
# are copied here so that they compile as moo._core.*: the top-level name moocore belongs to a
# package that pymoo depends on.
layers = [
  'front', 'bindings', 'descent', 'problem', 'sparse', 'continuation', 'sets', 'qp', 'step', 'base',
]  # the largest first, so that no core is idle at the end

scipy_version = run_command(py, '-c', 'import scipy; print(scipy.__version__)', check: true)
integer = scipy_version.stdout().strip().version_compare('>=1.18') ? 'scipy_int' : 'blas_int'
configure_file(input: source_dir / 'base' / integer + '.pxd', output: 'blas_int.pxd', copy: true)
configure_file(input: '__init__.py', output: '__init__.py', copy: true)

# Loops in these layers are a few entries long, or blocked by hand. Vectorising only slows them.
short_loops = ['base', 'front']
as_written = compiler.get_supported_arguments('-fno-tree-loop-vectorize')

foreach layer : layers
  configure_file(input: source_dir / layer + '.pxd', output: layer + '.pxd', copy: true)
  pyx = configure_file(input: source_dir / layer + '.pyx', output: layer + '.pyx', copy: true)
  py.extension_module(
    layer,
    custom_target(input: pyx, output: layer + '.c', depfile: layer + '.c.dep', command: translate),
    c_args: c_args + (layer in short_loops ? as_written : []),
    subdir: 'moo/_core',
    install: true,
  )
endforeach
