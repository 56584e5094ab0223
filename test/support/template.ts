// Runs `initdb` once for the whole run. `useStack` gives each file a copy, and so a Postgres of its own.

import type { TestProject } from 'vitest/node';
import { createCluster, type Cluster } from '../../stack/cluster';
import { startKeeper } from '../../stack/keeper';

declare module 'vitest' {
  interface ProvidedContext {
    template: Cluster | undefined;
  }
}

export default async function provideTemplate(project: TestProject) {
  const needsNoServer = project.vitest.state.getPaths().every((path) => path.includes('.unit.test.'));
  // Windows has no `cp`, so there each stack runs `initdb`.
  if (needsNoServer || process.platform === 'win32') return;

  const keeper = await startKeeper();
  try {
    project.provide('template', await createCluster(keeper));
  } catch (error) {
    await keeper.stop();
    throw error;
  }
  return keeper.stop;
}
