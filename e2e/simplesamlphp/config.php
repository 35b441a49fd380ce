<?php

// A SAML provider for Lintel to be a service provider of. The test's folder has its key, and Lintel's metadata.
$folder = getenv('IDP_FOLDER');
$config = [
    'baseurlpath' => getenv('IDP_URL') . '/',
    'certdir' => $folder,
    'tempdir' => $folder,
    'secretsalt' => 'only for a test',
    'technicalcontact_email' => 'na@example.org',
    'enable.saml20-idp' => true,
    'module.enable' => ['exampleauth' => true],
    'logging.handler' => 'errorlog',
    'session.cookie.secure' => false,
    'session.phpsession.savepath' => $folder,
    'metadata.sources' => [
        ['type' => 'flatfile', 'directory' => __DIR__],
        ['type' => 'xml', 'file' => "$folder/lintel.xml"],
    ],
];
