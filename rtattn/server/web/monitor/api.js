// The token, and the REST routes.
const KEY = "rtattn-token";

export const token = () => sessionStorage.getItem(KEY) ?? "";
export const keepToken = (value) => sessionStorage.setItem(KEY, value);

/** Moves a token from the address into the tab's storage, so that it is not left on screen. */
export function takeTokenFromAddress() {
  const given = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (given === null) return false;
  keepToken(given);
  history.replaceState(null, "", location.pathname + location.search);
  return true;
}

/** Throws an Error with the service's own explanation if it refuses. */
export async function request(method, route, { subject, body } = {}) {
  const query = subject === undefined ? "" : `?${new URLSearchParams({ subject })}`;
  const headers = { "Content-Type": "application/json", ...(token() && { Authorization: `Bearer ${token()}` }) };
  const response = await fetch(`/v1/${route}${query}`, { method, headers, body: JSON.stringify(body) }).catch(() => {
    throw new Error("The service did not answer. Check that it is running.");
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.detail ?? `The service failed with status ${response.status}. See its log.`);
  return answer;
}
