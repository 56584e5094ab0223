// What is compared. `types` names the declarations that list a subject's options, and `heading` is its section of
// docs/host-options.md.

import { onSwr, onTanStack } from './sides';
import { swrMutation } from './scenarios/swr-mutation';
import { swrQuery } from './scenarios/swr-query';
import { swrRetries } from './scenarios/swr-retries';
import { tanstackData } from './scenarios/tanstack-data';
import { tanstackMutation } from './scenarios/tanstack-mutation';
import { tanstackPrefetch } from './scenarios/tanstack-prefetch';
import { tanstackQuery } from './scenarios/tanstack-query';

export const subjects = [
  {
    heading: 'Reads on TanStack Query',
    host: onTanStack,
    kind: 'read',
    types: ["import('@tanstack/react-query').UseQueryOptions"],
    scenarios: [...tanstackQuery, ...tanstackData, ...tanstackPrefetch],
  },
  {
    heading: 'Writes on TanStack Query',
    host: onTanStack,
    kind: 'write',
    types: ['UseMutationOptions', 'MutateOptions'].map((name) => `import('@tanstack/react-query').${name}`),
    scenarios: tanstackMutation,
  },
  {
    heading: 'Reads on SWR',
    host: onSwr,
    kind: 'read',
    types: [
      "import('swr').SWRConfiguration",
      "Exclude<Parameters<typeof import('swr').SWRConfig>[0]['value'], Function | undefined>",
    ],
    scenarios: [...swrQuery, ...swrRetries],
    // The options that the oldest SWR lacks. Their scenarios are skipped where they are not declared.
    newer: ['cacheData', 'strictServerPrefetchWarning'],
  },
  {
    heading: 'Writes on SWR',
    host: onSwr,
    kind: 'write',
    types: ["NonNullable<Parameters<typeof import('swr/mutation').default>[2]>"],
    scenarios: swrMutation,
  },
];
