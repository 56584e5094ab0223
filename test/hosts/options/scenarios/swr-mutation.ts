import { INPUT } from './steps';

const noting = (name) => (app) => (value) => app.note(name, value);

async function succeedThenFail(app, probe, callOptions) {
  await app.outcome(probe.current.trigger(INPUT, callOptions));
  app.fail();
  await app.outcome(probe.current.trigger(INPUT, callOptions));
  probe.current.reset();
  await app.settle();
}

const onHook = async (app) => succeedThenFail(app, await app.write());
const withCall = async (app) =>
  succeedThenFail(app, await app.mount(() => app.side.useUpdate(app.db)), app.options);

export const swrMutation = [
  { option: 'onSuccess', value: noting('onSuccess') },
  { option: 'onError', value: noting('onError') },
  { option: 'throwOnError', value: () => false },
].flatMap((scenario) => [
  { ...scenario, play: onHook },
  { ...scenario, name: 'given with the call', places: ['hook'], play: withCall },
]);
