interface Props<Value extends string> {
  label: string;
  /** Each value's label. */
  options: Record<Value, string>;
  value: Value;
  onChange: (value: NoInfer<Value>) => void;
}

export function Select<Value extends string>({ label, options, value, onChange }: Props<Value>) {
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.target.value as Value)}>
      {Object.entries<string>(options).map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
}
