import type { ComponentChildren } from 'preact';
import { useLive } from '../api';
import { amount, counted } from '../format';
import type { UserProfile } from '../types';
import { Card, Empty, Loaded, When } from './basics';

type Profile = NonNullable<UserProfile['profile']>;
type Trend = UserProfile['trends'][number];

const REFRESH_MS = 15_000;
const MONTHS_SHOWN = 6;
// These are calendar dates, which the viewer's time zone must not shift.
const DATE = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeZone: 'UTC' });
const MONTH = new Intl.DateTimeFormat('en-GB', { month: 'short', year: 'numeric', timeZone: 'UTC' });
const VALUE = new Intl.NumberFormat('en-US', { maximumFractionDigits: 2 });
const dates = (from: string, to: string) => DATE.formatRange(new Date(from), new Date(to));

/** Who is this user, and what changed? */
export function ProfilePanels({ userId }: { userId: string }) {
  return (
    <Loaded live={useLive<UserProfile>('users/profile', { user_id: userId }, REFRESH_MS)}>
      {({ profile, trends, has_profiles, has_trends }) => (
        <div class="columns">
          {profile ? <ProfileCard profile={profile} /> : <Missing title="Profile" job="profiles" ran={has_profiles} />}
          {trends.length > 0 ? (
            <Card title="Trends" note="The top item or search term of each month">
              <ol class="trends">
                {trends.slice(0, MONTHS_SHOWN).map((trend) => (
                  <Month key={trend.month} trend={trend} />
                ))}
              </ol>
            </Card>
          ) : (
            <Missing title="Trends" job="trends" ran={has_trends} />
          )}
        </div>
      )}
    </Loaded>
  );
}

const Missing = ({ title, job, ran }: { title: string; job: string; ran: boolean }) => (
  <Card title={title}>
    <Empty title={ran ? 'The last run found nothing for this user' : `No ${job} have been built`}>
      Run <code>spikewatch {job}</code> to {ran ? 'bring them up to date' : 'build them from the lake'}.
    </Empty>
  </Card>
);

function ProfileCard({ profile }: { profile: Profile }) {
  const { recency_days, value_attribute, from_date, to_date } = profile;
  return (
    <Card
      title="Profile"
      note={
        <>
          {dates(from_date, to_date)}, built <When time={profile.built_at} ago />
        </>
      }
      tools={<strong class="segment">{profile.segment}</strong>}
    >
      <dl class="facts profile">
        <Fact label="Recency" score={profile.recency_score}>
          {recency_days === 0 ? 'active on the last day' : `idle for ${counted(recency_days, 'day')}`}
        </Fact>
        <Fact label="Frequency" score={profile.frequency_score}>
          {counted(profile.frequency, 'event')}
        </Fact>
        <Fact label={`Value (${value_attribute ?? 'events'})`} score={profile.value_score}>
          {VALUE.format(profile.value)}
        </Fact>
        <Fact label="Active days">
          {amount(profile.active_days)} <span class="quiet">in {dates(profile.first_date, profile.last_date)}</span>
        </Fact>
        <Fact label="Favourite type">{profile.favourite_type ?? '–'}</Fact>
        <Fact label="Favourite item">{profile.favourite_item ?? '–'}</Fact>
      </dl>
    </Card>
  );
}

const Fact = ({ label, score, children }: { label: string; score?: number; children: ComponentChildren }) => (
  <div>
    <dt>{label}</dt>
    <dd>
      <bdi>{children}</bdi>
      {score && (
        <span class="score" role="img" aria-label={`score ${score} of 4`} title={`Quartile ${score} of 4`}>
          {[1, 2, 3, 4].map((step) => (
            <i key={step} data-reached={step <= score} />
          ))}
        </span>
      )}
    </dd>
  </div>
);

function Month({ trend }: { trend: Trend }) {
  const { term, category, previous_category, changed } = trend;
  const isByCategory = category !== null && previous_category !== null;
  const [before, now] = isByCategory ? [previous_category, category] : [trend.previous_term, term];
  const sources = [trend.category_source, changed && isByCategory && trend.previous_category_source];
  const showsCategory = category !== null && !(changed && isByCategory);
  return (
    <li>
      <span class="quiet">{MONTH.format(new Date(trend.month))}</span>
      <div>
        <p class="states">
          {changed && (
            <strong>
              <bdi>{before}</bdi> → <bdi>{now}</bdi>
            </strong>
          )}
          {showsCategory && <bdi>{category}</bdi>}
          {sources.includes('model-labelled') && <span class="tag">model-labelled</span>}
        </p>
        <p class="quiet">
          <bdi>{term}</bdi> · {counted(trend.event_count, 'event')}
        </p>
      </div>
    </li>
  );
}
