import type { ViewProps } from '.';
import { useLive } from '../api';
import { Card, Empty, Heading, Loaded, UserLink } from '../components/basics';
import { Shares } from '../components/shares';
import { percent } from '../format';
import { go, userHref } from '../router';
import type { BusiestUsers } from '../types';
import { UserView } from './user';

export function UsersView({ query }: ViewProps) {
  const id = query.get('id');
  return id ? <UserView id={id} query={query} /> : <FindUser />;
}

function FindUser() {
  const submit = (event: Event) => {
    event.preventDefault();
    go(userHref(String(new FormData(event.target as HTMLFormElement).get('id'))));
  };
  return (
    <>
      <Heading title="Users" note="Any user's history, baseline and incidents">
        <form class="tools" role="search" onSubmit={submit}>
          <input name="id" type="search" required maxLength={512} aria-label="User id" placeholder="Exact user id" />
          <button class="primary">Look up</button>
        </form>
      </Heading>
      <Card title="Busiest users" note="Their share of all stored events, estimated from a sample">
        <Loaded live={useLive<BusiestUsers>('users/busiest', {}, 30_000)}>
          {({ users }) =>
            users.length === 0 ? (
              <Empty title="No events yet" />
            ) : (
              <Shares
                of={users.map(({ user_id, share }) => ({
                  name: <UserLink id={user_id} />,
                  share: share / users[0].share,
                  figure: percent(share),
                }))}
              />
            )
          }
        </Loaded>
      </Card>
    </>
  );
}
