import { StreamDetector } from '@spikewatch/detection';
import type { Incident } from '@spikewatch/incidents';
import { detectionSettings, eventTimeSettings } from '@spikewatch/service';
import { readSettings } from '@spikewatch/settings';
import type { CaseEvent } from './cases';

export const DETECTORS = ['adaptive', 'zscore'] as const;
export type Detector = (typeof DETECTORS)[number];

/** With the default settings, whatever the environment says. */
export function detectIncidents(events: readonly CaseEvent[], name: Detector): Incident[] {
  const groups = { detection: detectionSettings, eventTime: eventTimeSettings };
  const { detection, eventTime } = readSettings(groups, { DETECTOR: name });
  const detector = new StreamDetector({ ...detection, grid: eventTime.grid });
  for (const { user_id, timestamp, event_type = '' } of events) detector.push(user_id, timestamp, event_type, 1);
  detector.finish();
  return detector.takeIncidents();
}
