// Says what happened in a round that failed.

import { inspect } from 'node:util';
import { temporaryIdsIn, withIds } from './temporary-ids';

export const show = (value) =>
  inspect(value, { depth: null, breakLength: Infinity, compact: true, maxStringLength: 80 });

const shorten = (text) => (text.length > 400 ? `${text.slice(0, 400)}…` : text);

function describeRequest({ method, search, body, status, isSpoiled }, { gatewayError }) {
  const reply = status ? `PostgREST answered ${status}` : 'not let through';
  const spoiled = isSpoiled
    ? `, the gateway gave ${gatewayError.kind} (variant ${gatewayError.variant})`
    : '';
  return `sent ${method} ${shorten(decodeURIComponent(search))} ${shorten(body ?? '')}: ${reply}${spoiled}`;
}

function describeOutcome(outcome) {
  if (!outcome) return 'has not settled';
  const { data, error } = outcome;
  return error ? `failed with ${show(error.code)}: ${error.message}` : `gave ${shorten(show(data))}`;
}

function describeWrite(write) {
  const { id, kind, table, keys, select, options, user, tenant } = write;
  const manners = [
    write.usesFactory && 'through an option factory',
    write.waitsFor && `with ${write.waitsFor}`,
    write.changesInput && 'then the input changed',
    write.changesClient && 'then the client changed',
  ].filter(Boolean);
  return [
    [
      `Write ${id}: ${kind} ${table} ${show({ keys, select, ...options })} as ${user.name} of tenant ${tenant}`,
      ...manners,
    ].join(', '),
    `input ${show(withIds(write.rows, 'shown'))}`,
    ...[...new Set(temporaryIdsIn(write))].map(
      ({ shown, mark, real }) => `${show(shown)} is the row "${mark}", whose real id is ${real}`,
    ),
    ...write.requests.map((request) => describeRequest(request, write)),
    describeOutcome(write.outcome),
  ].join('\n    ');
}

/** `steps` has the round's writes, and a sentence for each other event. */
export const describeSteps = (steps) =>
  steps.map((step) => (typeof step === 'string' ? step : describeWrite(step))).join('\n');
