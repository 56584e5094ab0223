// The code that only a schema file needs. load-effects.ts fetches it, as a chunk of its own.

export { withConsequences, withShownConsequences } from '../../maintain/consequences';
export { columnsForEffects } from '../selecting/effect-needs';
