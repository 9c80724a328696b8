# The sources are copied here so that they compile as moo._core.*: the top-level name moocore
# belongs to a package that pymoo depends on.
source_dir = meson.project_source_root() / 'src' / 'moocore'

declarations = [package_marker, fs.copyfile('__init__.py')]

numpy_include = run_command(
  py, '-c', 'import numpy; print(numpy.get_include())', check: true,
).stdout().strip()

compiler = meson.get_compiler('c')
c_args = [
  '-isystem', numpy_include, '-DNPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION',
  compiler.get_supported_arguments('-fno-math-errno', '-fno-trapping-math', '-fno-plt'),
]
# These loops are a few entries long, or blocked by hand. GCC only slows them by vectorising.
short_loops = [
  'lapack', 'simplex_qp', 'tree', 'spread', 'layer', 'archive', 'interpolation', 'fit', 'outcome',
  'surface_layout', 'ldl',
]
as_written = compiler.get_supported_arguments('-fno-tree-loop-vectorize')

translate = [py, meson.project_source_root() / 'src' / 'translate.py', '@INPUT@']

# Each folder lists its modules, and builds them itself since Meson puts a target where it is declared.
layers = [
  'base', 'problem', 'qp', 'step', 'sparse', 'descent', 'sets', 'continuation', 'front', 'bindings',
]
foreach layer : layers
  subdir(layer)
endforeach
