<?php

declare(strict_types=1);

$issuer = getenv('ISSUER') ?: exit('Set ISSUER.');
$clientId = getenv('CLIENT_ID') ?: exit('Set CLIENT_ID.');
$clientSecret = getenv('CLIENT_SECRET') ?: exit('Set CLIENT_SECRET.');
$scope = getenv('SCOPE') ?: 'openid profile';
$redirectUri = getenv('REDIRECT_URI') ?: 'http://localhost:3000/callback';

/**
 * Makes a GET, or with a form a POST, and returns the JSON reply.
 *
 * @param array<string, string>|null $form
 * @return array<string, mixed>
 */
$call = static function (string $address, string $authorization, ?array $form = null): array {
    $body = file_get_contents($address, false, stream_context_create(['http' => [
        'method' => $form === null ? 'GET' : 'POST',
        'header' => "Authorization: $authorization\r\nContent-Type: application/x-www-form-urlencoded",
        'content' => http_build_query($form ?? []),
        'ignore_errors' => true,
        'follow_location' => false,
        'timeout' => 10,
    ]]));
    $reply = json_decode($body ?: 'null', true);
    if (!is_array($reply) || isset($reply['error'])) {
        throw new RuntimeException($reply['error'] ?? "$address did not answer");
    }
    return $reply;
};

/** @param array<string, string> $grant */
$fetchTokens = static fn (array $grant): array => $call(
    "$issuer/api/oauth/token",
    'Basic ' . base64_encode(urlencode($clientId) . ':' . urlencode($clientSecret)),
    $grant,
);
$base64Url = static fn (string $bytes): string => rtrim(strtr(base64_encode($bytes), '+/', '-_'), '=');
$page = static function (string $body): void {
    echo "<!doctype html><html lang='en'><meta charset='utf-8'><title>PHP sample</title><h1>PHP sample</h1>$body";
};

session_start(['cookie_httponly' => true, 'cookie_samesite' => 'Lax', 'use_strict_mode' => true]);

try {
    switch ($_SERVER['REQUEST_METHOD'] . ' ' . parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH)) {
        case 'GET /':
            if (!isset($_SESSION['tokens'])) {
                $page(sprintf(
                    '<app>%s</app><script src="%s/embed.js" async></script><p><a href="/login">Sign in</a></p>',
                    htmlspecialchars($clientId),
                    htmlspecialchars($issuer),
                ));
                break;
            }
            $user = $call("$issuer/api/oidc/userinfo", 'Bearer ' . $_SESSION['tokens']['access_token']);
            $page(sprintf(
                '<p>The API says:</p><pre>%s</pre><p>Refreshed %d times.</p>'
                    . '<form method="post" action="/refresh"><button>Refresh the token</button></form>',
                htmlspecialchars(json_encode($user, JSON_PRETTY_PRINT | JSON_UNESCAPED_UNICODE | JSON_THROW_ON_ERROR)),
                $_SESSION['refreshes'],
            ));
            break;

        case 'GET /login':
            $flow = ['state' => $base64Url(random_bytes(16)), 'verifier' => $base64Url(random_bytes(32))];
            $_SESSION['flow'] = $flow;
            header("Location: $issuer/api/oauth/authorize?" . http_build_query([
                'response_type' => 'code',
                'client_id' => $clientId,
                'redirect_uri' => $redirectUri,
                'scope' => $scope,
                'state' => $flow['state'],
                'code_challenge' => $base64Url(hash('sha256', $flow['verifier'], true)),
                'code_challenge_method' => 'S256',
            ]));
            break;

        case 'GET /callback':
            $flow = $_SESSION['flow'] ?? null;
            unset($_SESSION['flow']);
            $came = array_filter($_GET, 'is_string');
            if ($flow === null || !hash_equals($flow['state'], $came['state'] ?? '')) {
                throw new RuntimeException('this browser did not begin that sign-in');
            }
            if (!isset($came['code'])) {
                throw new RuntimeException($came['error'] ?? 'no code came back');
            }
            $tokens = $fetchTokens([
                'grant_type' => 'authorization_code',
                'code' => $came['code'],
                'redirect_uri' => $redirectUri,
                'code_verifier' => $flow['verifier'],
            ]);
            // A new session id keeps one that was planted before the sign-in from gaining the tokens.
            session_regenerate_id(true);
            $_SESSION = ['tokens' => $tokens, 'refreshes' => 0];
            header('Location: /');
            break;

        case 'POST /refresh':
            // A refresh token works once, so the new one replaces it.
            $_SESSION['tokens'] = $fetchTokens([
                'grant_type' => 'refresh_token',
                'refresh_token' => $_SESSION['tokens']['refresh_token'] ?? '',
            ]);
            $_SESSION['refreshes']++;
            header('Location: /', true, 303);
            break;

        default:
            http_response_code(404);
    }
} catch (RuntimeException $failure) {
    unset($_SESSION['tokens']);
    http_response_code(400);
    $page('<p>That failed: ' . htmlspecialchars($failure->getMessage()) . '</p><p><a href="/">Start again</a></p>');
}
