<?php

$metadata['https://idp.corp.example'] = [
    'host' => '__DEFAULT__',
    'auth' => 'staff',
    'privatekey' => 'key.pem',
    'certificate' => 'certificate.pem',
    'assertion.encryption' => true,
    'redirect.validate' => true,
    'validate.authnrequest' => true,
];
