// A working session in the project tracker. Project 1's board is open, with one of its tasks beside it.

import { random } from '../../test/property/random';
import { COMMENTS, ME, seed, sql, STATUSES, TASKS, userId, WORDS } from './schema';

const OPEN_TASK = TASKS;
const down = { ascending: false };
const head = { count: 'exact', head: true };

/** Marks a query that shows what a trigger writes. With no schema file, that stays hidden. */
const fedByTrigger = (build) => Object.assign(build, { isFedByTrigger: true });
const cards = (db) => db.from('task_cards').select().eq('project_id', 1).order('priority', down).order('id');

const queries = [
  (db) => cards(db).neq('status', 'done'),
  (db) => cards(db).eq('status', 'done').limit(10),
  (db) => db.from('project_summaries').select().eq('org_id', 1).order('id'),
  (db) => db.from('urgent_tasks').select('id,title,status').eq('project_id', 1).order('id'),
  (db) => db.from('my_tasks').select().order('priority', down).order('id').limit(10),
  (db) => db.from('workload').select('assignee_id,open_count').eq('project_id', 1).order('assignee_id'),
  (db) => db.rpc('status_counts', { project: 1 }),
  (db) => db.rpc('minutes_spent', { task: OPEN_TASK }),
  (db) => db.rpc('search_tasks', { words: 'login' }),
  fedByTrigger((db) => db.from('projects').select('id,name,open_count').eq('archived', false).order('id')),
  fedByTrigger((db) => db.from('projects').select().eq('id', 1).single()),
  fedByTrigger((db) =>
    db.from('activity').select('id,task_id,verb').eq('project_id', 1).order('id', down).limit(15),
  ),
  fedByTrigger((db) => db.from('notifications').select('*', head).eq('user_id', ME).eq('read', false)),
  fedByTrigger((db) =>
    db
      .from('tasks')
      .select('*,assignee:profiles(id,name),labels(id,name)')
      .eq('id', OPEN_TASK)
      .order('id', { referencedTable: 'labels' })
      .single(),
  ),
  (db) =>
    db
      .from('tasks')
      .select('id,title,status,priority', { count: 'exact' })
      .eq('project_id', 1)
      .order('id', down)
      .limit(20),
  (db) => db.from('tasks').select('*', head).eq('status', 'review'),
  (db) =>
    db
      .from('comments')
      .select('id,body,author_id,author:profiles(id,name)')
      .eq('task_id', OPEN_TASK)
      .order('id'),
  (db) => db.from('members').select('org_id,user_id,role,profiles(id,name)').eq('org_id', 1).order('user_id'),
  (db) => db.from('time_entries').select('id,minutes').eq('task_id', OPEN_TASK).order('id'),
  (db) => db.from('labels').select('id,name').eq('org_id', 1).order('id'),
  (db) => db.from('orgs').select('id,name').order('id'),
  (db) => db.from('profiles').select().eq('id', ME).single(),
];

/** Most writes are to the open project, and many to the open task. */
function* writes() {
  const rng = random(2026);
  const ids = Array.from({ length: TASKS }, (_, i) => i + 1);
  const onBoard = ids.filter((id) => id % 8 === 0 && id !== OPEN_TASK);
  const elsewhere = ids.filter((id) => id % 8 >= 1 && id % 8 <= 5);
  const comments = Array.from({ length: COMMENTS }, (_, i) => i + 1);
  const labels = new Set();
  let isInGlobex = false;

  const task = () => (rng.chance(0.3) ? OPEN_TASK : rng.pick(rng.chance(0.75) ? onBoard : elsewhere));
  const title = (i) => `${rng.pick(WORDS)} work ${i}`;
  const edit = (values) => ({ verb: 'update', table: 'tasks', input: { id: task(), ...values } });
  const take = (items) => items.splice(rng.int(0, items.length - 1), 1)[0];
  function toggleLabel() {
    const input = { task_id: OPEN_TASK, label_id: rng.int(1, 5) };
    const wasOn = labels.delete(input.label_id);
    if (!wasOn) labels.add(input.label_id);
    const link = { table: 'task_labels', keys: ['task_id', 'label_id'] };
    return wasOn ? { ...link, verb: 'delete', input } : { ...link, verb: 'insert', input: [input] };
  }
  function joinOrLeave() {
    isInGlobex = !isInGlobex;
    const input = { org_id: 2, user_id: ME };
    const membership = { table: 'members', keys: ['org_id', 'user_id'], changesRights: true };
    return isInGlobex
      ? { ...membership, verb: 'insert', input: [input] }
      : { ...membership, verb: 'delete', input };
  }

  const mix = [
    [8, () => edit({ status: rng.pick(STATUSES) })],
    [4, () => ({ verb: 'rpc', name: 'move_task', input: { task: task(), new_status: rng.pick(STATUSES) } })],
    [6, (i) => edit({ title: title(i) })],
    [6, (i) => edit({ description: `Details ${i}` })],
    [4, () => edit({ priority: rng.int(1, 5) })],
    [4, () => edit({ assignee_id: userId(rng.int(1, 6)) })],
    [
      6,
      (i) => {
        onBoard.push(500 + i);
        const input = [{ id: 500 + i, project_id: 1, title: title(i), assignee_id: userId(rng.int(1, 6)) }];
        return { verb: 'insert', table: 'tasks', input };
      },
    ],
    [2, () => ({ verb: 'delete', table: 'tasks', input: { id: take(elsewhere) } })],
    [8, (i) => ({ verb: 'insert', table: 'comments', input: [{ task_id: task(), body: `Reply ${i}` }] })],
    [
      2,
      (i) => ({ verb: 'update', table: 'comments', input: { id: rng.pick(comments), body: `Edited ${i}` } }),
    ],
    [1, () => ({ verb: 'delete', table: 'comments', input: { id: take(comments) } })],
    [4, toggleLabel],
    [3, () => ({ verb: 'rpc', name: 'log_time', input: { task: task(), spent: 30 } })],
    [1, () => ({ verb: 'rpc', name: 'mark_all_read', input: {} })],
    [1, (i) => ({ verb: 'update', table: 'projects', input: { id: rng.int(1, 6), name: `Project ${i}` } })],
    [1, (i) => ({ verb: 'update', table: 'projects', input: { id: 1, notes: `Notes ${i}` } })],
    [1, (i) => ({ verb: 'update', table: 'profiles', input: { id: ME, bio: `About ${i}` } })],
    [
      1,
      (i) => ({
        verb: 'update',
        table: 'profiles',
        input: { id: userId(rng.int(1, 6)), name: `Person ${i}` },
      }),
    ],
    [1, joinOrLeave],
  ].flatMap(([weight, make]) => Array(weight).fill(make));
  for (let i = 0; ; i++) yield rng.pick(mix)(i);
}

export const workspace = { name: 'project tracker', sql, seed, queries, writes, user: ME };
