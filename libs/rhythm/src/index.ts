export type { FeedReport } from './feed-report';
export { StreamMonitor, type StreamOptions, type StreamPoint } from './stream-monitor';
