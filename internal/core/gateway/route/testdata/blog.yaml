openapi: 3.1.0
info: {title: Blog, version: "1"}
servers:
  - url: "https://{host}/api/{version}/"
    variables:
      host: {default: api.example.com}
      version: {default: v1}
x-shared: &reading
  summary: Read posts
paths:
  /:
    get: {summary: Say hello}
  /post/create:
    post:
      summary: Write new posts, café and all.
      requestBody: {$ref: "https://example.com/bodies.yaml#/post"}
  /post/get/{id}:
    get:
      <<: *reading
  /post/{id}/comments:
    get: {summary: Read comments}
    post: {summary: Comment on posts}
  /post/{id}:
    delete:
      summary: Delete posts
      x-lintel-scope: post:delete
  /feed:
    $ref: "#/components/pathItems/feed"
  /reports:
    get:
      security: [{oauth: [openid, stats]}]
  /ping:
    get: {security: []}
components:
  pathItems:
    feed:
      get: {summary: Read your feed}
