import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';
import { attempt, checkout, run } from './run';

/** `root` is a temporary folder, `source` the built copy of the checkout, and `tarball` what it packed to. */
export const { root, source, tarball } = inject('packed');

export const manifest = JSON.parse(readFileSync(join(source, 'package.json'), 'utf8'));

/** A program among the checkout's dev dependencies. */
export const tool = (name) => join(checkout, 'node_modules/.bin', name);

const lock = JSON.parse(readFileSync(join(source, 'package-lock.json'), 'utf8'));

/** Packages at the versions that the checkout has, as arguments for `npm install`. */
export const locked = (...names) =>
  names.map((name) => `${name}@${lock.packages[`node_modules/${name}`].version}`);

/** An empty project outside the checkout. */
export function createProject(name) {
  const folder = join(root, name);
  const project = {
    folder,
    run: (command, env) => run(folder, command, env),
    attempt: (command, env) => attempt(folder, command, env),
    install: (...packages) => run(folder, ['npm', 'install', '--save-exact', ...packages]),
    write(file, content) {
      mkdirSync(dirname(join(folder, file)), { recursive: true });
      writeFileSync(join(folder, file), typeof content === 'string' ? content : JSON.stringify(content));
    },
    read: (file) => readFileSync(join(folder, file), 'utf8'),
    /** Copies a file or folder of the checkout. */
    copy: (from, to = from) => cpSync(join(source, from), join(folder, to), { recursive: true }),
    versionOf: (name) => JSON.parse(project.read(`node_modules/${name}/package.json`)).version,
  };
  project.write('package.json', { private: true, type: 'module' });
  return project;
}
