// Made-up customers and their troubles.

export const CUSTOMERS = ['Example', 'Sample', 'Placeholder', 'Specimen'].flatMap((first) =>
  ['Bakery', 'Freight', 'Dental', 'Studio', 'Books', 'Robotics'].map((second) => `${first} ${second}`),
);

export const PLANS = ['Starter', 'Team', 'Team', 'Business', 'Enterprise'];

/** `%` in a subject and its description stands for one of the variants. */
export const TOPICS: readonly (readonly [subject: string, description: string, variants: string])[] = [
  [
    'Export to % stops halfway',
    'The export to % reaches about half and then sits there. Smaller date ranges work, but we need the full quarter for our accountant.',
    'CSV,PDF,Excel,JSON',
  ],
  [
    'Charged twice for the % invoice',
    'Our card statement shows two payments for %, a few minutes apart. Could you refund one and send a corrected receipt?',
    'January,February,March,April,May,June,July,August,September,October',
  ],
  [
    'Dashboard is blank in %',
    'Since this morning the dashboard shows its header and nothing else in %. We have cleared the cache and tried a private window.',
    'Safari,Firefox,Chrome,Edge,the iOS app,the Android app',
  ],
  [
    'Webhook for % arrives late',
    'Events for % used to reach us within seconds, and now take up to twenty minutes. Our endpoint answers each one at once.',
    'new orders,refunds,cancellations,failed payments,shipments',
  ],
  [
    'Can’t sign in with %',
    'Several of us are sent back to the sign-in page after using %. No error is shown. It still worked on Friday.',
    'single sign-on,a magic link,a passkey,a recovery code',
  ],
  [
    'Add % seats to our plan',
    'We have new people starting next month and need % more seats. Will they be charged pro rata?',
    'three,five,eight,twelve,twenty,forty',
  ],
  [
    'Totals in the % report look wrong',
    'The total in the % report is higher than the sum of its rows. We think that cancelled orders are being counted.',
    'weekly,monthly,tax,revenue,inventory,payout',
  ],
  [
    'How do we import % in bulk?',
    'We are moving over from a spreadsheet with a few thousand %. Is there a template, and what happens to duplicates?',
    'contacts,products,suppliers,bookings,price lists',
  ],
  [
    '% emails land in spam',
    '% emails from our own domain go to our customers’ spam folders. The settings page says that the domain is verified.',
    'Receipt,Reminder,Invitation,Password reset,Delivery',
  ],
  [
    'Calendar is an hour off in %',
    'Our office in % sees each booking an hour later than it was made for. The confirmation emails have the right time.',
    'Lisbon,Toronto,Sydney,Berlin,Santiago,Auckland',
  ],
  [
    'API returns 429 when syncing %',
    'Our nightly job is rate limited while it syncs %, although we stay under the documented limit. Can you see what we are doing wrong?',
    'stock levels,customers,invoices,orders',
  ],
  [
    'Restore a deleted %',
    'A colleague deleted a % by mistake yesterday afternoon, and it is not in the bin. Can you bring it back?',
    'project,folder,template,saved view,workspace',
  ],
  [
    'Search misses % with accents',
    'Searching for “cafe” doesn’t find % that are spelled “café”. It would help us a lot if it did.',
    'names,addresses,products,notes',
  ],
];

/** A conversation. The agent and the customer take turns. */
export const REPLIES = [
  'Thanks for letting us know. I’m looking into it now. Could you tell me which workspace this is for?',
  'It’s our main workspace. Let me know if you need anything else from us.',
  'That’s all I need, thank you. I’ve passed it to the right team and will keep you posted here.',
  'Great, thanks for the quick reply.',
];

/** A bar chart, as a customer might attach. */
export function chart(seed: number): string {
  const bars = Array.from({ length: 9 }, (_, index) => {
    const height = 40 + ((seed * 31 + index * index * 17) % 110);
    const fill = index === seed % 9 ? '#f59e0b' : '#818cf8';
    return `<rect x="${28 + index * 39}" y="${190 - height}" width="24" height="${height}" rx="4" fill="${fill}"/>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 392 210"><rect width="392" height="210" fill="#eef0ff"/>${bars.join('')}</svg>`;
}
