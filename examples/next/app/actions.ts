'use server';

import { recordChanges } from 'supafresh/server';
import { signedIn } from '../lib/server';

export async function addTask(form: FormData) {
  const { db } = await signedIn();
  const changes = recordChanges(db);
  const { error } = await db
    .from('tasks')
    .insert({ title: String(form.get('title')), due: String(form.get('due')) });
  // A write that failed on the way back may have been stored, so the changes go to the browser either way.
  return { error: error?.message, changes: changes() };
}
