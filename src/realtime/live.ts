import type { Engine } from '../engine/engine';
import type { Source } from '../engine/source';

export declare function followSource(
  engine: Engine,
  client: object,
  source: Source,
  onState: (state: { status: 'connecting' | 'live' | 'error'; error?: Error }) => void,
): () => void;
