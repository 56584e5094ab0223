/** The panel's CSS. Every rule is scoped to it, and the first two undo the page's own. */
export const STYLES = `
.sfd { all: initial; }
.sfd :where(*) { all: revert; box-sizing: border-box; margin: 0; padding: 0; min-width: 0; }
.sfd {
  position: fixed; bottom: 16px; z-index: 99999; display: flex; flex-direction: column-reverse; gap: 8px;
  font: 12px/1.5 Inter, system-ui, sans-serif; color: #e8ecf1; color-scheme: dark; direction: ltr;
  pointer-events: none;
}
.sfd.sfd-bottom-right { right: 16px; align-items: flex-end; }
.sfd.sfd-bottom-left { left: 16px; align-items: flex-start; }
.sfd b { font-weight: 600; color: #e8ecf1; }
.sfd ol, .sfd ul { list-style: none; }
.sfd code { display: block; font: 11px/1.6 ui-monospace, Menlo, Consolas, monospace; color: #9ba7b6; overflow-wrap: anywhere; }
.sfd button { border: 0; background: none; color: inherit; font: inherit; text-align: left; cursor: pointer; }
.sfd button:focus-visible { outline: 2px solid #3fb6ff; outline-offset: -2px; }
.sfd .sfd-toggle, .sfd .sfd-panel {
  background: #14181f; border: 1px solid #2a313c; box-shadow: 0 10px 30px #0004; pointer-events: auto;
}
.sfd .sfd-toggle { display: flex; gap: 8px; padding: 7px 14px; border-radius: 999px; }
.sfd .sfd-panel {
  display: flex; flex-direction: column; overflow: hidden; border-radius: 12px;
  width: min(400px, 100vw - 32px); max-height: min(520px, 100vh - 76px);
}
.sfd .sfd-line { display: flex; align-items: baseline; gap: 6px; }
.sfd .sfd-query .sfd-line b { flex: none; max-width: 40%; overflow-wrap: anywhere; }
.sfd .sfd-end { flex: none; margin-left: auto; }
.sfd .sfd-dim { color: #9ba7b6; }
.sfd .sfd-clip { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.sfd .sfd-head { padding: 10px 8px 0 14px; }
.sfd .sfd-clear { padding: 3px 8px; border-radius: 6px; }
.sfd .sfd-clear:hover, .sfd .sfd-summary:hover { background: #1f252e; }
.sfd .sfd-totals { display: flex; justify-content: space-between; padding: 6px 14px 10px; }
.sfd dd { font-size: 18px; font-weight: 600; font-variant-numeric: tabular-nums; }
.sfd .sfd-totals :nth-child(4) dd { color: #62dba5; }
.sfd .sfd-totals :nth-child(5) dd { color: #ff8a8a; }
.sfd .sfd-changes { overflow-y: auto; overscroll-behavior: contain; scrollbar-width: thin; }
.sfd .sfd-change, .sfd .sfd-empty { border-top: 1px solid #2a313c; }
.sfd .sfd-empty { padding: 24px 32px; text-align: center; }
.sfd .sfd-summary { position: relative; display: block; width: 100%; padding: 8px 14px 8px 28px; }
.sfd .sfd-summary::before {
  content: ''; position: absolute; left: 13px; top: 14px; width: 5px; height: 5px;
  border: solid #9ba7b6; border-width: 0 1.5px 1.5px 0; rotate: -45deg;
}
.sfd .sfd-summary[aria-expanded='true']::before { top: 12px; rotate: 45deg; }
.sfd .sfd-query { padding: 2px 14px 6px 28px; }
.sfd .sfd-badge { flex: none; padding: 0 6px; border-radius: 4px; font-size: 11px; font-weight: 600; }
.sfd .sfd-keep { background: #262d37; color: #b8c2cf; }
.sfd .sfd-patch { background: #133a2b; color: #62dba5; }
.sfd .sfd-refetch { background: #43310f; color: #f7c25c; }
.sfd .sfd-stale { background: #252b4a; color: #aab6ff; }
.sfd .sfd-reason { display: grid; gap: 2px; margin-top: 4px; padding-left: 8px; border-left: 2px solid #6b5019; color: #c5cdd8; }
`;
