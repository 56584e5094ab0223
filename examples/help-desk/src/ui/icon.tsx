const RING = 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2z';

const PATHS = {
  open: `${RING} M8 7a1 1 0 1 0 0 2 1 1 0 0 0 0-2z`,
  waiting: `${RING} M8 5v3l2 1.5`,
  solved: `${RING} M5.5 8.2l1.8 1.8 3.2-3.6`,
  alert: `${RING} M8 5v3.5 M8 11h0`,
  all: 'M2 9l2-6h8l2 6v4H2z M2 9h3.5l1 1.5h3l1-1.5H14',
  escalations: 'M9 2L3.5 9H8l-1 5 5.5-7H8z',
  teams:
    'M6 3a2 2 0 1 0 0 4 2 2 0 0 0 0-4z M2 13c0-2.5 1.5-4 4-4s4 1.5 4 4 M10.5 3.2a2 2 0 0 1 0 3.6 M12 9.5c1.3 0.6 2 1.8 2 3.5',
  'auth-log': 'M8 2l5 2v4c0 3-2.5 5-5 6-2.5-1-5-3-5-6V4z',
  'sign-out': 'M6 3H3v10h3 M7 8h7 M11 5l3 3-3 3',
  search: 'M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9z M10.5 10.5l3 3',
  flag: 'M4 14V3h8l-2 3 2 3H4',
  file: 'M4 2h5l3 3v9H4z M9 2v3h3',
  plus: 'M8 3v10 M3 8h10',
  close: 'M4.5 4.5l7 7 M11.5 4.5l-7 7',
  back: 'M10 3L5 8l5 5',
};

/** Without a label, it is decoration. */
export function Icon({ name, label }: { name: keyof typeof PATHS; label?: string }) {
  return (
    <svg
      className={`icon icon-${name}`}
      viewBox="0 0 16 16"
      role="img"
      aria-label={label}
      aria-hidden={!label}
    >
      <path d={PATHS[name]} />
    </svg>
  );
}
