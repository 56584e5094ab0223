// Each scenario is played on our hook and on the host's own, and the two traces must be equal. It is also played
// without its option, and that trace must differ.

import { ourSide, plainSide } from './sides';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { useStack } from '../../support/stack';
import { declaredOptions, documentedOptions } from './declared';
import { play } from './play';
import { subjects } from './subjects';

const stack = useStack({
  sql: `
    create table notes (id int primary key, text text);
    insert into notes values (1, 'one'), (2, 'two'), (3, 'three');`,
});
const declared = declaredOptions(subjects.map(({ types }) => types));

// React logs each error that a boundary catches. The trace has those.
beforeEach(() => {
  const { error } = console;
  const spy = vi.spyOn(console, 'error').mockImplementation((...args) => {
    if (!/The above error occurred|Failed with/.test(args.join())) error(...args);
  });
  return () => spy.mockRestore();
});

describe.each(subjects)('$heading', (subject) => {
  const { heading, host, scenarios, newer = [] } = subject;
  const options = declared[subjects.indexOf(subject)];
  const lacking = newer.filter((option) => !options.includes(option));
  const played = scenarios.map(({ option }) => option);

  test('each declared option has a scenario, or is documented as different', () => {
    const known = [...played, ...documentedOptions(heading)];
    expect(options.filter((option) => !known.includes(option))).toEqual([]);
  });

  test('each scenario is of a declared option, or of one that is named as newer', () => {
    expect(played.filter((option) => !options.includes(option) && !lacking.includes(option))).toEqual([]);
  });

  for (const scenario of scenarios) {
    const { option, name, places = ['hook', 'host'] } = scenario;
    test(`${option}${name ? ` (${name})` : ''} does what it does on the host's own hook`, async ({
      skip,
    }) => {
      if (lacking.includes(option)) skip(`This version of ${host.name} has no ${option}.`);
      const without = await play(stack, subject, scenario, ourSide(host), 'nowhere');
      for (const place of places) {
        const expected = await play(stack, subject, scenario, plainSide(host), place);
        const actual = await play(stack, subject, scenario, ourSide(host), place);
        expect(actual, `with the option on the ${place}`).toEqual(expected);
        expect(actual, `the effect of the option on the ${place}`).not.toEqual(without);
      }
    });
  }
});
