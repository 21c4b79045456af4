import { needsToken, token } from '../api';
import { href } from '../router';
import { Failure } from './basics';

export function SignIn() {
  const submit = (event: Event) => {
    event.preventDefault();
    token.set(String(new FormData(event.target as HTMLFormElement).get('token')).trim());
    needsToken.set(false);
  };
  return (
    <main class="sign-in">
      <form class="card" onSubmit={submit}>
        <h1 class="brand">
          <img src={href('assets/icon.svg')} alt="" width={28} height={28} />
          Spikewatch
        </h1>
        <p class="quiet">
          Enter the value of <code>CONSOLE_TOKEN</code>. This browser will remember it.
        </p>
        <label>
          Token
          <input
            name="token"
            type="password"
            required
            pattern="\s*[!-~]+\s*"
            autocomplete="current-password"
            ref={(input) => input?.focus()}
          />
        </label>
        <Failure error={token.get() && 'That is not the token.'} />
        <button class="primary">Open the console</button>
      </form>
    </main>
  );
}
