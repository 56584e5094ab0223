import '../support/dom';
import { createElement as h } from 'react';
import { createPortal } from 'react-dom';
import { SupafreshDevtools } from 'supafresh/devtools';

/** Opens an app with the inspector inside its provider. `decisions` holds what `onDecision` was told. */
export function inspect(desk, host, { props = { defaultOpen: true }, provider, ...options } = {}) {
  const page = document.body.appendChild(document.createElement('div'));
  const decisions = [];
  const SupafreshProvider = ({ children, ...rest }) =>
    h(host.hooks.SupafreshProvider, rest, children, createPortal(h(SupafreshDevtools, props), page));
  const app = desk.open(
    { ...host, hooks: { ...host.hooks, SupafreshProvider } },
    { ...options, provider: { ...provider, onDecision: (decision) => decisions.push(decision) } },
  );
  const texts = (selector) => [...page.querySelectorAll(selector)].map((node) => node.textContent);

  return Object.assign(app, {
    page,
    decisions,
    texts,
    totals: () => Object.fromEntries(texts('dt').map((name, index) => [name, Number(texts('dd')[index])])),
    async click(selector) {
      page.querySelector(selector).click();
      await app.idle();
    },
  });
}
