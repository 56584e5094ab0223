export function Avatar({ name }: { name: string }) {
  const initials = name
    .split(' ')
    .map((word) => word[0])
    .slice(-2)
    .join('');
  const hue = [...name].reduce((sum, letter) => sum + letter.charCodeAt(0) * 47, 0) % 360;
  return (
    <span
      className="avatar"
      aria-hidden
      style={{ background: `oklch(0.93 0.045 ${hue})`, color: `oklch(0.42 0.11 ${hue})` }}
    >
      {initials}
    </span>
  );
}
