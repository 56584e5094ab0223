const clock = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });
const day = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' });
const full = new Intl.DateTimeFormat(undefined, { dateStyle: 'long', timeStyle: 'short' });

const isToday = (date: Date) => date.toDateString() === new Date().toDateString();

export function Time({ value }: { value: string }) {
  const date = new Date(value);
  return (
    <time dateTime={value} title={full.format(date)}>
      {(isToday(date) ? clock : day).format(date)}
    </time>
  );
}
