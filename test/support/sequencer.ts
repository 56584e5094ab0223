import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Files that are short to read and long to run. */
const LONG = /\/test\/(types\.test|docs\/|maintain\/cases|stack\/lifecycle|hosts\/options\/)/;

/** On a fresh clone Vitest starts the largest files first, and the run would end with one core on a long file. */
export class LongFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const sorted = await super.sort(files);
    const isLong = ({ moduleId }: TestSpecification) => LONG.test(moduleId);
    return [...sorted.filter(isLong), ...sorted.filter((file) => !isLong(file))];
  }
}
