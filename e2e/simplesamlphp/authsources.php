<?php

$config = [
    'staff' => [
        'exampleauth:UserPass',
        'carol:secret' => ['mail' => 'carol@corp.example', 'givenName' => 'Carol', 'sn' => 'King'],
    ],
];
