project(
  'moo-newton',
  'c',
  license: 'BSD-3-Clause',
  meson_version: '>=1.4',
  default_options: ['buildtype=release', 'c_std=c11'],
)

py = import('python').find_installation(pure: false)

# Only what a user's program needs is installed: not the build files, nor stray bytecode.
listing = run_command(
  py, '-c',
  '''
from pathlib import Path
root = Path("python/moo")
print(*(p.relative_to(root).as_posix() for p in root.rglob("*") if p.is_dir()))
''',
  check: true,
)
build_files = ['meson.build']
caches = ['__pycache__']
foreach folder : listing.stdout().split()
  build_files += folder / 'meson.build'
  caches += folder / '__pycache__'
endforeach

install_subdir(
  'python/moo',
  install_dir: py.get_install_dir(),
  exclude_files: build_files,
  exclude_directories: caches,
  install_tag: 'python-runtime',
)

subdir('python/moo')
