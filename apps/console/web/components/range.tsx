import { span } from '../format';
import { setQuery } from '../router';
import { Choice } from './basics';

/** A view's range of time in minutes, kept in its URL, and the control that changes it. */
export function rangeOf(query: URLSearchParams, choices: number[]) {
  const minutes = choices.find((choice) => choice === Number(query.get('minutes'))) ?? 60;
  const options = choices.map((choice): [number, string] => [choice, span(choice * 60)]);
  return {
    minutes,
    control: <Choice label="Range" options={options} value={minutes} onChange={(minutes) => setQuery({ minutes })} />,
  };
}
