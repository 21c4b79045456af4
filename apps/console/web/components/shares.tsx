import type { ComponentChildren } from 'preact';
import { Bar } from './basics';

export interface Share {
  name: ComponentChildren;
  /** How full its bar is, from 0 to 1. */
  share: number;
  figure: string;
}

export const Shares = ({ of }: { of: Share[] }) => (
  <ol class="shares">
    {of.map(({ name, share, figure }, index) => (
      <li key={index}>
        <span class="name">{name}</span>
        <span class="quiet">{figure}</span>
        <Bar share={share} />
      </li>
    ))}
  </ol>
);
