import { motion, useReducedMotion } from 'motion/react';
import { useState, type ReactNode } from 'react';

const SECONDS_APART = 0.04;

interface Props<Item> {
  items: Item[];
  children: (item: Item) => ReactNode;
}

/** Shows its first items at once. Those that come later fade in, one after another. */
export function FadingList<Item extends { id: number }>({ items, children }: Props<Item>) {
  const [last, setLast] = useState({ items, arrivals: [] as number[] });
  if (items !== last.items) {
    const known = new Set(last.items.map(({ id }) => id));
    setLast({ items, arrivals: items.map(({ id }) => id).filter((id) => !known.has(id)) });
  }
  const isStill = useReducedMotion();

  return (
    <ul>
      {items.map((item) => {
        const turn = last.arrivals.indexOf(item.id);
        return (
          <motion.li
            key={item.id}
            initial={isStill || turn < 0 ? false : { opacity: 0, y: 6 }}
            animate={{ opacity: 1, y: 0 }}
            transition={{ duration: 0.25, delay: Math.max(0, turn) * SECONDS_APART }}
          >
            {children(item)}
          </motion.li>
        );
      })}
    </ul>
  );
}
