// The environment variables by which apps and their clients find a server.

interface Endpoints {
  readonly url: string;
  readonly rest?: { url: string; token: string } | undefined;
}

/** The usual names for Redis and, if the server speaks HTTP, those of Upstash and Vercel. */
export function variablesFor({ url, rest }: Endpoints): Record<string, string> {
  const { hostname, port } = new URL(url);
  return {
    REDIS_URL: url,
    REDIS_HOST: hostname.replace(/^\[(.*)\]$/, "$1"), // only a URL has an IPv6 address in brackets
    REDIS_PORT: port,
    KV_URL: url,
    ...rest && {
      UPSTASH_REDIS_REST_URL: rest.url,
      UPSTASH_REDIS_REST_TOKEN: rest.token,
      KV_REST_API_URL: rest.url,
      KV_REST_API_TOKEN: rest.token,
      KV_REST_API_READ_ONLY_TOKEN: rest.token,
    },
  };
}
