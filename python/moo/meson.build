source_dir = meson.project_source_root() / 'src' / 'moocore'
# Cython frees next to nothing, and looking for garbage takes a sixth of its time.
cython = 'import gc; gc.disable(); from Cython.Compiler.Main import main; main(command_line=True)'
translate = [
  py, '-c', cython, '-3', '--directive=cdivision=True', '--depfile', '--include-dir', source_dir,
  '@INPUT@', '--output-file', '@OUTPUT@',
]

numpy_include = run_command(
  py, '-c', 'import numpy; print(numpy.get_include())', check: true,
).stdout().strip()

compiler = meson.get_compiler('c')
c_args = [
  '-isystem', numpy_include, '-DNPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION',
  compiler.get_supported_arguments('-fno-math-errno', '-fno-trapping-math', '-fno-plt'),
]

# Cython names a module after the packages that enclose it in the build tree.
configure_file(input: '__init__.py', output: '__init__.py', copy: true)

subdir('_core')

configure_file(input: 'capi.pxd', output: 'capi.pxd', copy: true)
pyx = configure_file(input: source_dir / 'bindings' / 'capi.pyx', output: 'capi.pyx', copy: true)
py.extension_module(
  'capi',
  custom_target(input: pyx, output: 'capi.c', depfile: 'capi.c.dep', command: translate),
  subdir: 'moo',
  c_args: c_args,
  install: true,
)
