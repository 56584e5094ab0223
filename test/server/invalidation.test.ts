import { MemoryStore } from 'supafresh/server';
import { invalidationContract } from './invalidation-contract';
import { useOrigin } from './setup';

invalidationContract(useOrigin(), () => {
  const stores = [new MemoryStore()];
  return [stores, stores];
});
