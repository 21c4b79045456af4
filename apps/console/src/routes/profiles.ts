import { Type } from '@sinclair/typebox';
import type { Routes } from '../api';
import { GivenText } from '../schemas/common';
import { type Profile, type Trend, UserProfile } from '../schemas/profiles';

export const profileRoutes: Routes = (api, { database }) => {
  api.get(
    '/users/profile',
    {
      schema: {
        summary: 'Who a user is and what changed, as `spikewatch profiles` and `spikewatch trends` last found',
        querystring: Type.Object({ user_id: GivenText('The id of a user.') }),
        response: { 200: UserProfile },
      },
    },
    async ({ query }) => {
      // As JSON, since the driver would read a date as midnight in this process's time zone.
      const [answer] = await database.query<{
        profile: (Omit<Profile, 'built_at'> & { built_at: string }) | null;
        trends: Trend[];
        has_profiles: boolean;
        has_trends: boolean;
      }>(
        `select (select to_json(profile) from user_profiles profile where user_id = $1) as profile,
                array(select to_json(trend) from user_trends trend where user_id = $1 order by month desc limit 12)
                  as trends,
                exists (select from user_profiles) as has_profiles, exists (select from user_trends) as has_trends`,
        [query.user_id],
      );
      const { profile } = answer;
      return { ...answer, profile: profile && { ...profile, built_at: new Date(profile.built_at) } };
    },
  );
};
